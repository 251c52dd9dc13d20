"""Other programs' files as a scenario.

`readers` turn each file into plain tables, `columns` guesses what their columns mean, and
`assemble` builds the scenario from them, with a report of all that it assumed or left out.
"""
