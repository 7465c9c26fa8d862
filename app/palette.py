"""Colours that colour-blind people can tell apart (Okabe and Ito), for figures and the window."""

SERIES_COLOURS = ("#0072B2", "#D55E00", "#009E73", "#CC79A7", "#E69F00", "#56B4E9", "#777777")
