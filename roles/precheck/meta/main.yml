---
galaxy_info:
  author: The ribcast project
  description: Collect, predict and check a BGP change before it is applied
  license: Apache-2.0
  min_ansible_version: "2.16"
  standalone: false
allow_duplicates: true
