"""The evaluation stated again as spreadsheet formulas, with which a reviewer can check it."""
