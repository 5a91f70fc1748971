# After a change: sudo -u geobridge geobridge run --check && sudo systemctl reload geobridge

# A URL or key-value string, as for psql. This one is the local server, which knows the service by its account.
# Keep a password out of this file: put it in /var/lib/geobridge/.pgpass, owned by geobridge, with mode 600.
database: postgresql:///gis

# The status page, /healthz and /metrics. They ask for no login, so keep them on loopback or behind a proxy.
http: 127.0.0.1:8787

# The service may write under /var/lib/geobridge and /srv. For a folder elsewhere, run `systemctl edit geobridge`
# and add ReadWritePaths=FOLDER under [Service]. Members of the group geobridge may write to the folder below.
folders:
  - name: drop
    path: /var/lib/geobridge/drop
    settle: 2s

# exports:
#   - name: nightly
#     schedule: "30 2 * * *"
#     timezone: Europe/Prague
#     output: /var/lib/geobridge/export/network-{date}.xml
#     format: gasxml
#     schema: gasxml
#     differential: true
