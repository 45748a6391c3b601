"""Tables, figures, pages and the regression check, all made from a study's runs.csv."""
