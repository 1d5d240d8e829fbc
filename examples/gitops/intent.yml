---
version: 1
rules:
  - name: customer routes leave through transit B
    prefixes: [172.16.0.0/16 le 24]
    expect: {best_as: 64502}
  - name: nothing else moves
    except_prefixes: [172.16.0.0/16 le 24]
    expect: {unchanged: true}
