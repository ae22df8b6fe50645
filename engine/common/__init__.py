"""Tables, views, estimators and wording that several models share."""
