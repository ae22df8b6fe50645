"""Tables, cautions, the summary and views."""
