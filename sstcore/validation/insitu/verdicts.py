"""The values of the `qc` column."""

OK, SPOT, UNCHECKED = "ok", "spot", "unchecked"
USABLE = (OK, SPOT, UNCHECKED)

PROVIDER, RANGE, DUPLICATE = "provider", "range", "duplicate"
FEW, DAILY_RANGE = "few-readings", "daily-range"
SPIKE_1_DAY, SPIKE_4_DAYS, VARIABLE = "spike-1-day", "spike-4-days", "variable-4-days"

# In the order in which the tests run. A reading carries the first one that it failed.
MEANINGS = {
    OK: "passed every test",
    SPOT: "no time series, so the buoy tests do not apply",
    UNCHECKED: "the buoy tests were turned off",
    PROVIDER: "marked bad or suspect in the file",
    RANGE: "outside -2.5 to 45 °C",
    DUPLICATE: "a second reading of one station, time and place",
    FEW: "under 10 readings in the day",
    DAILY_RANGE: "the day's range is 4 °C or more",
    SPIKE_1_DAY: "over 3 standard deviations from the day's mean",
    SPIKE_4_DAYS: "over 3 standard deviations from the 4-day mean",
    VARIABLE: "the 4-day standard deviation is 2 °C or more",
}

# "Probably bad" and "bad" in OceanSITES; "suspect" and "fail" in QARTOD.
BAD_PROVIDER_FLAGS = (3, 4)
