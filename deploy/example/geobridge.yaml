# The configuration of deploy/quickstart, which passes the database in GEOBRIDGE_DATABASE.

http: 127.0.0.1:8787

folders:
  - name: survey
    path: drop # relative to this file
    schema: gas
    srid: 5514
    settle: 1s
