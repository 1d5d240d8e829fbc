---
name: BGP precheck
"on":
  pull_request:
permissions:
  contents: read
  pull-requests: write
jobs:
  precheck:
    runs-on: self-hosted # It must reach the routers.
    steps:
      - uses: actions/checkout@v4
      - name: Install ribcast
        run: python3 -m venv .venv && .venv/bin/pip install "$RIBCAST_SOURCE"
        env:
          RIBCAST_SOURCE: ${{ vars.RIBCAST_SOURCE }} # A wheel, or git+URL.
      - name: Predict and check
        run: .venv/bin/ansible-playbook -i inventory.yml precheck.yml --diff
        env:
          ROUTER_PASSWORD: ${{ secrets.ROUTER_PASSWORD }}
      - name: Comment on the pull request
        if: ${{ !cancelled() && hashFiles('build/reports/*.md') != '' }}
        run: for report in build/reports/*.md; do gh pr comment "$NUMBER" --body-file "$report"; done
        env:
          GH_TOKEN: ${{ github.token }}
          NUMBER: ${{ github.event.number }}
      - uses: actions/upload-artifact@v4
        if: ${{ !cancelled() }}
        with:
          name: bgp-reports
          path: build/reports
