"""A writer for each of other programs' formats. `opac_gui.exports` picks one by the ending."""
