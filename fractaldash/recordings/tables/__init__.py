"""Tables of numbers, from text, workbooks or arrays: their layout, their cells and their time."""
