"""The FIX codec and session protocol: bytes in, bytes out, no sockets."""
