"""GIS layers, and plain tables of nodes and edges.

`reader` runs the stages: `layers` and `plain_tables` open the files, `projection` puts them in metres, `naming` finds
the ids, `features` what each thing is and `columns` its state and figures, all by the words in `conventions`. `wiring`
joins what the file joins, `connecting` adds substations and open switches, `bridging` chooses the gaps to cross, and
`consumers` hangs people on the lines.
"""
