# Countries drawn from the trade data, and links from the probit model fitted to it.
_target_: TradeCalibration
n: 134          # at most 134
data_dir: null  # the folder of "Log of Gravity.dta"; null reads SIMSTUDY_DATA, else the user's cache
download: true  # false never fetches a missing file
