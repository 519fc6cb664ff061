# SYNTHETIC isovector levels of both spins in five frames, numbered as a lattice spectrum is. They
# come from data/make_synthetic.py, at r0 = 0.4 fm and with correlated noise:
# c0 = −170, c2 = −0.3, c3p0 = −20, c3p1 = 15, c3p2 = −8 and c1d2 = −1.5.

title: Synthetic s, p and d waves in five frames (not lattice data)

lattice:
  levels: ../data/synthetic_waves_levels.csv
  units: lattice
  energy: free_shift         # the lab-frame shift from the free level that each row names
  mass: 0.7
  spacing: 0.1               # fm
  sites: 42
  columns:
    energy: a_shift
    free_level: [n1sq, n2sq]
  defaults:
    channel: isovector
  covariance: ../data/synthetic_waves_covariance.csv

r0: [0.4]
relativistic: covariant

fit:
  orders: [nlo+p, nlo+p+d]   # or a list of LECs, such as [c0, c2, c3p2]
  refits: 200
