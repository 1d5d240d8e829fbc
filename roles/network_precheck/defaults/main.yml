---
network_precheck_collect: true
network_precheck_snapshot: build/snapshot
