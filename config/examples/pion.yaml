# What the pion buys at its physical mass. The levels are those of the Argonne v8' potential in a
# box of 5 fm (data/make_argonne.py). They are fitted with and without one-pion exchange, with the
# same contact terms, and the report shows both beside the potential's own phase shifts.

title: Argonne v8′ in a box of 5 fm, fitted with and without the pion

caveats:
  - The levels are synthetic and have no noise. Their errors of 0.1 MeV only set the scale of χ².
  - No contact term is fitted in a p or f wave, so there the pion acts alone.

lattice:
  levels: ../data/argonne_levels.csv
  units: MeV
  energy: threshold_shift
  mass: 938.918
  box: 5.0

pion: {mass: 138.04, g_a: 1.29, f_pi: 92.4}    # these fix cpi; with errors they are its prior
compare_with: ../data/argonne_v8p.csv

r0: [0.6, 0.7]
relativistic: covariant

fit:
  orders: [nlo+sd, nlo+sd+pi]
  refits: 0
