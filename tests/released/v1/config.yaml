version: 1
catalog: landsatlook
defaults:
  start: 2024-01-01
  smoothing_m: 150
aois:
  - id: Synthetic bay
    point: [129.45, 35.7]
    radius_m: 400
    outfall: [129.45, 35.7]
    zones:
      middle: { point: [129.45, 35.7], radius_m: 100 }
  - id: lake
    bbox: [16.0, 51.85, 16.1, 51.92]
    coefficients: coefficients.json
