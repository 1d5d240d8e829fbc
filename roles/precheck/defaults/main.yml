---
precheck_snapshot: build/snapshot
