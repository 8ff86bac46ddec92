"""Formulas, plots and column widths, which all formats share."""
