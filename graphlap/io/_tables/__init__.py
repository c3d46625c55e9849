"""Finding the header, the labels and the numbers in the rows or the array that `_formats` has read."""
