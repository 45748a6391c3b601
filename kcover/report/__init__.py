"""Tables, figures, numbers and a page, all made from a study's runs.csv. Start at outputs.py."""
