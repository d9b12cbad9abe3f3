"""`kan22 study` as its first user meets it: the catalog's real table, an empty cache, a bad network, and a kill.

The table goes in; the study's figures and the table of docs/paper.md come out. `stand_ins` writes the catalog's files,
`server` serves them with faults, `mirror` joins the two, and `run` plays the user. No process of the rehearsal can
connect to anything but this machine: see `loopback`. `precessing` does the same for `kan22 study --precessing`, with
`tilted_stand_ins`; `full_size` times that command, and `memory` weighs it, on the `repeated` files of a few runs.
"""
