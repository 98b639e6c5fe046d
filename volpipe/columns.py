"""The daily measures that a file can give, that sessions add up to, and that a model can take."""

LATER_VARIANCES = ("rv_positive", "rv_negative", "minrv", "medrv", "rv_subsampled", "rk", "rv_preaveraged")
VARIANCES = ("rv", "bv", "continuous", "jump", "tsrv", *LATER_VARIANCES)
QUARTICITIES = ("tq", "rq", "qq")
