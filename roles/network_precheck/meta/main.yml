---
galaxy_info:
  author: The ribcast project
  description: Collect every router, and check all their BGP changes together before any is applied
  license: Apache-2.0
  min_ansible_version: "2.16"
  standalone: false
allow_duplicates: true
