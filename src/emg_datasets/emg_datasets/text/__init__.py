"""Delimited text: the plain form, logger files, FlexVolt exports and any other table."""
