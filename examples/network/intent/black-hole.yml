---
version: 1
rules:
  - name: traffic between the leaves arrives on every path
    devices: [leaf*]
    destinations: [172.17.0.1, 172.18.0.1, 172.19.0.1]
    expect:
      traffic: {no_loop: true, no_black_hole: true}
