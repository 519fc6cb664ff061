# SYNTHETIC levels of two baryons on eight ensembles, taken to the continuum and to a pion mass of
# 140 MeV. They come from data/make_ensembles.py, in which C = −520 and C2 = −4 at that point.

title: From eight synthetic ensembles to the continuum and the physical pion mass

caveats: The levels are made up. The true limit has a binding energy of 1.92 MeV and 1/a = 0.193 fm⁻¹.

channels: {dibaryon: dineutron}

lattice:
  levels: ../data/continuum_levels.csv
  ensembles: ../data/continuum_ensembles.csv
  units: MeV
  energy: threshold_shift
  defaults: {channel: dibaryon}
  correlation: 0.5                # within each ensemble
  independent_ensembles: true

r0: [0.4]
relativistic: covariant

fit:
  orders: [nlo]
  vary: {c0: [a2, mpi2], c2: [mpi2]}
  at: {spacing: 0, pion_mass: 140, mass: 939}
  refits: 100
  alternatives:                   # each list multiplies the fits
    - vary:
        - {c0: [a2, mpi2]}
        - {c0: [a2, mpi2], c2: [a2, mpi2]}
        - {c0: [a, mpi2], c2: [mpi2]}
    - cuts: {max_spacing: 0.09}
    - cuts: {where: {pion_mass: "<700"}}
