# Try it: thermoshore run --config examples/config.yaml --out store --start 2024-06 --end 2024-06
# The outlines are rough sketches of real places, and the farm is made up.
version: 1

catalog: landsatlook

# For every AOI that does not say otherwise.
defaults:
  start: 2024-01-01
  first_guess: oisst
  min_clear_water_km2: 0.5

aois:
  - id: charleston-harbor
    title: Charleston Harbor
    bbox: [-79.97, 32.70, -79.80, 32.82] # west, south, east, north

  - id: diablo-canyon
    title: Diablo Canyon
    description: The sea around a power station's cooling-water discharge.
    point: [-120.856, 35.211] # longitude, latitude
    radius_m: 6000
    outfall: [-120.857, 35.211]
    mixing_zone: { radius_m: 500, limit_k: 3 } # an example, not the plant's permit
    smoothing_m: 150
    zones:
      cove: { point: [-120.859, 35.210], radius_m: 300 }
      reference: { bbox: [-120.91, 35.21, -120.89, 35.23] }

  - id: boston-bay
    title: Boston Bay, South Australia
    geometry: POLYGON ((135.86 -34.72, 135.98 -34.74, 135.98 -34.62, 135.87 -34.62, 135.86 -34.72))
    zones: pens.geojson # a zone for each named feature
    alerts:
      - { above_c: 23 } # the whole AOI; add `zone: NAME` for one zone
      - { anomaly_above_k: 2 }
    # Level 2 carries its own atmosphere, and this catalog needs no AWS account.
    catalog: planetary-computer
    first_guess: null

  - id: taveuni
    title: Taveuni, across the antimeridian
    bbox: [179.8, -17.1, -179.7, -16.6]
    start: 2025-01-01
