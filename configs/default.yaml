# Every default, spelt out. Copy this file and add `input` and `market`; docs/config.md explains each key.

clean:
  exchanges: []             # keep trades from these exchanges only; empty keeps all
  conditions: ["", "@", "*", E, F, I, "@E", "@F", "@I", "*E", "*F", FI, "@FI"]   # regular sales; or: all
  bounce_back: 1            # percent; 0 turns the rule off

bars:
  every: 5m
  sampling: previous        # previous | nearest | linear
  min_coverage: 0.8         # a day needs a price in this share of its intervals

measures:
  staggered: true           # skip one return between the factors of BV and TQ
  jump_level: 0.999
  tsrv_k: 200               # ticks in one step of TSRV's slow scale

models:
  arfima:
    series: log(rv)
    spec: ARFIMA(2,d,2)-GARCH(1,1)
    search: subsets         # all 64 restrictions, ranked by BIC
  har:
    series: log(rv)
    spec: HAR

forecast:
  window: rolling           # rolling | expanding | fixed
  refit_every: 1
  horizons: [1, 5, 10, 22]
  select_on: first-window   # first-window | each-refit | full-sample
  interval: 0.9
  days_per_year: 252

report:
  layout: standard
  formats: [html, latex]
