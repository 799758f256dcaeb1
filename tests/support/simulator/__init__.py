"""The real connections, sessions, sequencer, journal and engine, on a fake network, clock and disk.

One seed gives one run, so a failure can be repeated. docs/recovery.md says how to run more.
"""
