---
version: 1
rules:
  - name: traffic between the leaves arrives without spine2
    devices: [leaf*]
    destinations: [172.17.0.1, 172.18.0.1, 172.19.0.1]
    expect:
      traffic: {avoid: [spine2], no_loop: true, no_black_hole: true}
  - name: no leaf loses a route
    devices: [leaf*]
    expect: {reachable: true}
