---
galaxy_info:
  author: The ribcast project
  description: Confirm after a BGP change that the router does what was predicted
  license: Apache-2.0
  min_ansible_version: "2.16"
  standalone: false
allow_duplicates: true
