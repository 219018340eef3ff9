# One real dyad, stored as MNE Epochs: the test data of HyPyP (BSD-3).
# With one group there are descriptives and a time-shift test, but no verdict.
# Copy this file beside the folder `dyad`, and run it.
spec_version: 1
title: One dyad

design:
  unit: dyad
  roles: [S1, S2]
  conditions:
    together: experimental

bands:
  alpha: [8, 12]

data:
  files: dyad/preproc_{role}.fif
  kind: signal

hypotheses:
  - {id: H1, band: alpha, condition: together}
