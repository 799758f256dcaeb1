"""The journal on NATS JetStream: a primary, hot standbys and relays. Needs the `nats` extra."""
