"""Tables, words and charts of an estimate."""
