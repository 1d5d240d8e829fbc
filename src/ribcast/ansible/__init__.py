"""What the plugins of the collection ribcast.bgp do.

`actions` and `filters` run inside Ansible and must not import Polars: once it has run in Ansible's parent process,
every worker forked later hangs. They hand each job to `worker`, which runs in a fresh process.
"""
