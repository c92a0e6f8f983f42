"""Every reading is checked against itself here, whatever its format: `reading.checked` is the way in.

Times must agree with intervals (`timing`), and values with physiology (`physiology`). Where they do not, the reading is
mended if the cause is certain, and else refused with the cause. `losses` tells lost beats from a pause, for files and
live lines alike. `columns` has what can be seen only in a table's cells, before they are given units.
"""
