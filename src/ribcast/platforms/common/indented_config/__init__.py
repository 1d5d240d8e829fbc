"""The config reader that IOS, NX-OS, EOS and FRR share. A `Dialect` holds what differs between them."""
