---
version: 1
rules:
  - name: customer routes leave through transit B
    prefixes: [172.16.0.0/14 le 24]
    expect: {best: 192.0.2.11}
  - name: no route is lost
    expect: {reachable: true}
