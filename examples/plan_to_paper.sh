#!/bin/sh
# One spec, from the power analysis to the report, on simulated data. Run it in an empty folder.
set -e
ibs-stats init dyad
ibs-stats power study.yaml --groups 10,20 --seconds 40 --studies 20   # use 1,000 for a paper
ibs-stats preregister study.yaml
ibs-stats simulate study.yaml --out trial --groups 12 --seconds 45 --effect 1
ibs-stats run trial/study.yaml --out trial/results
