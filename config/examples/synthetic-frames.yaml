# SYNTHETIC deuteron levels in four frames, held as a lattice group would hold them. They come from
# data/make_synthetic.py: C = −170, C2 = −0.3 and Csd = −0.7 at r0 = 0.4 fm, plus correlated noise.

title: Synthetic deuteron levels in four frames (not lattice data)

lattice:
  levels: ../data/synthetic_levels.csv
  units: lattice
  energy: free_shift         # the lab-frame shift from the free level that each row names
  mass: 0.7000(5)
  spacing: 0.1               # fm
  sites: 42
  columns:
    energy: a_shift
    free_level: [n1sq, n2sq]
  defaults:
    channel: deuteron
  covariance: ../data/synthetic_covariance.csv

r0: [0.4]
relativistic: covariant      # exact in moving frames

basis:
  sets: 3

fit:
  orders: [nlo, nlo+sd]
  refits: 200
