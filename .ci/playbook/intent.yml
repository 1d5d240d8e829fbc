---
version: 1
rules:
  - name: customer routes leave through transit B
    prefixes: [172.19.32.0/19 le 24]
    expect: {best: 192.0.2.11}
  - name: nothing else moves
    except_prefixes: [172.19.32.0/19 le 24]
    expect: {unchanged: true}
