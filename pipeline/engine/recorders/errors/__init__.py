"""Gives standard errors that allow for events too rare to have been met (rule 11).

The failure rates are known, so the variance that rare events add is known too. It takes the place of the years' own
variance wherever that rests on few events and is smaller. The means are never touched.
"""
