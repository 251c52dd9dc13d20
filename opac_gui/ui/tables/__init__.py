"""Tables that behave like a spreadsheet's: results to read, and items to edit."""
