---
# ribcast.bgp needs no other collection. This one is for examples/resource_modules.
collections:
  - name: cisco.ios
