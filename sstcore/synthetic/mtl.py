"""A synthetic scene's MTL metadata, with the groups and keys of Collection 2."""

import json

from sstcore.synthetic.air import THERMAL_BANDS
from sstcore.synthetic.sensor import REFLECTANCE_SCALES, band_types, reflective_numbers
from sstcore.synthetic.spec import SceneSpec

ORIGIN = "Synthetic scene made by Thermoshore, not an observation"
SUN_AZIMUTH_DEG = 144.5
REFLECTIVE_RADIANCE_GAINS = (1.164e-2, 9.8152e-3, 6.0064e-3, 1.4937e-3)
FILE_KEYS = {
    "QA_PIXEL": "QUALITY_L1_PIXEL",
    "VZA": "ANGLE_SENSOR_ZENITH_BAND_4",
    "ST_B10": "BAND_ST_B10",
    "ST_B6": "BAND_ST_B6",
    "ST_TRAD": "THERMAL_RADIANCE",
    "ST_URAD": "UPWELL_RADIANCE",
    "ST_DRAD": "DOWNWELL_RADIANCE",
    "ST_ATRAN": "ATMOSPHERIC_TRANSMITTANCE",
    "ST_EMIS": "EMISSIVITY",
    "ST_QA": "QUALITY_L2_SURFACE_TEMPERATURE",
}
SENSOR_IDS = {"T": "TM", "E": "ETM", "C": "OLI_TIRS"}

# Values are spelled as in the text form, where strings carry their quotes.
Groups = dict[str, dict[str, str]]


def mtl_groups(spec: SceneSpec, cloud_percent: float) -> Groups:
    product = {
        "ORIGIN": f'"{ORIGIN}"',
        "LANDSAT_PRODUCT_ID": f'"{spec.product_id}"',
        "PROCESSING_LEVEL": f'"{spec.level}"',
        "COLLECTION_CATEGORY": f'"{spec.tier}"',
        "OUTPUT_FORMAT": '"GEOTIFF"',
    }
    dtypes = band_types(spec)
    keys = {
        name: FILE_KEYS.get(name, f"BAND_{name[1:] if name[0] == 'B' else name[4:]}")
        for name in dtypes
    }
    files = {f"FILE_NAME_{key}": f'"{spec.product_id}_{name}.TIF"' for name, key in keys.items()}
    files["FILE_NAME_METADATA_ODL"] = f'"{spec.product_id}_MTL.txt"'
    types = {f"DATA_TYPE_{key}": f'"{dtypes[name].upper()}"' for name, key in keys.items()}
    projection = {
        "MAP_PROJECTION": '"UTM"',
        "DATUM": '"WGS84"',
        "ELLIPSOID": '"WGS84"',
        "UTM_ZONE": str(spec.zone),
        "GRID_CELL_SIZE_REFLECTIVE": "30.00",
        "GRID_CELL_SIZE_THERMAL": "30.00",
        "ORIENTATION": '"NORTH_UP"',
    }
    return {
        "PRODUCT_CONTENTS": {**product, "COLLECTION_NUMBER": "02", **files, **types},
        "IMAGE_ATTRIBUTES": _image_attributes(spec, cloud_percent),
        "PROJECTION_ATTRIBUTES": {**projection, **_extent(spec)},
        **(
            {"LEVEL2_SURFACE_REFLECTANCE_PARAMETERS": _reflectance_scales(spec, True)}
            if spec.level2
            else {}
        ),
        "LEVEL1_PROCESSING_RECORD": {
            **product,
            "LANDSAT_SCENE_ID": f'"{spec.scene_id}"',
            "DATE_PRODUCT_GENERATED": f"{spec.processed_on}T23:59:59Z",
            **files,
        },
        **_calibration(spec),
        "LEVEL1_PROJECTION_PARAMETERS": {**projection, "RESAMPLING_OPTION": '"CUBIC_CONVOLUTION"'},
    }


def mtl_text(groups: Groups) -> str:
    lines = ["GROUP = LANDSAT_METADATA_FILE"]
    for name, group in groups.items():
        entries = [f"    {key} = {value}" for key, value in group.items()]
        lines += [f"  GROUP = {name}", *entries, f"  END_GROUP = {name}"]
    return "\n".join([*lines, "END_GROUP = LANDSAT_METADATA_FILE", "END", ""])


def mtl_json(groups: Groups) -> str:
    unquoted = {
        name: {key: value.strip('"') for key, value in group.items()}
        for name, group in groups.items()
    }
    return json.dumps({"LANDSAT_METADATA_FILE": unquoted}, indent=4)


def _image_attributes(spec: SceneSpec, cloud_percent: float) -> dict[str, str]:
    return {
        "SPACECRAFT_ID": f'"LANDSAT_{spec.number}"',
        "SENSOR_ID": f'"{SENSOR_IDS[spec.sensor_letter]}"',
        "WRS_TYPE": "2",
        "WRS_PATH": str(spec.path),
        "WRS_ROW": str(spec.row),
        "NADIR_OFFNADIR": '"OFFNADIR"' if abs(spec.roll_deg) >= 1 else '"NADIR"',
        "TARGET_WRS_PATH": str(spec.path),
        "TARGET_WRS_ROW": str(spec.row),
        "DATE_ACQUIRED": f"{spec.time:%Y-%m-%d}",
        "SCENE_CENTER_TIME": f'"{spec.time:%H:%M:%S.%f}0Z"',
        "CLOUD_COVER": "-1" if spec.night else f"{cloud_percent:.2f}",
        "IMAGE_QUALITY_OLI": "9",
        "IMAGE_QUALITY_TIRS": "9",
        "ROLL_ANGLE": f"{spec.roll_deg:.3f}",
        "SUN_AZIMUTH": f"{SUN_AZIMUTH_DEG:.8f}",
        "SUN_ELEVATION": f"{spec.sun_elevation_deg:.8f}",
        "EARTH_SUN_DISTANCE": "1.0000000",
    }


def _extent(spec: SceneSpec) -> dict[str, str]:
    extent: dict[str, str] = {}
    for kind in ("REFLECTIVE", "THERMAL"):
        extent |= {f"{kind}_LINES": str(spec.height), f"{kind}_SAMPLES": str(spec.width)}
    # The corners are the centres of the corner pixels.
    right, bottom = spec.width - 0.5, spec.height - 0.5
    corners = {"UL": (0.5, 0.5), "UR": (right, 0.5), "LL": (0.5, bottom), "LR": (right, bottom)}
    for name, pixel in corners.items():
        (lon, lat), (x, y) = spec.pixel_lonlat(*pixel), spec.transform @ pixel
        extent |= {
            f"CORNER_{name}_LAT_PRODUCT": f"{lat:.5f}",
            f"CORNER_{name}_LON_PRODUCT": f"{lon:.5f}",
            f"CORNER_{name}_PROJECTION_X_PRODUCT": f"{x:.3f}",
            f"CORNER_{name}_PROJECTION_Y_PRODUCT": f"{y:.3f}",
        }
    return extent


def _reflectance_scales(spec: SceneSpec, level2: bool) -> dict[str, str]:
    return {
        f"REFLECTANCE_{term}_BAND_{number}": f"{value:.6g}"
        for number in reflective_numbers(spec)
        for term, value in zip(("MULT", "ADD"), REFLECTANCE_SCALES[level2], strict=True)
    }


def _calibration(spec: SceneSpec) -> Groups:
    thermal = THERMAL_BANDS[spec.platform]
    gains = zip(reflective_numbers(spec), REFLECTIVE_RADIANCE_GAINS, strict=True)
    scales = {str(number): (gain, -5000 * gain) for number, gain in gains}
    scales |= {number: (band.gain, band.offset) for number, band in thermal.items()}
    radiance, reflectance, counts, rescaling, constants = {}, {}, {}, {}, {}
    for number, (gain, offset) in scales.items():
        radiance[f"RADIANCE_MAXIMUM_BAND_{number}"] = f"{65535 * gain + offset:.5f}"
        radiance[f"RADIANCE_MINIMUM_BAND_{number}"] = f"{gain + offset:.5f}"
        counts[f"QUANTIZE_CAL_MAX_BAND_{number}"] = "65535"
        counts[f"QUANTIZE_CAL_MIN_BAND_{number}"] = "1"
        rescaling[f"RADIANCE_MULT_BAND_{number}"] = f"{gain:.4E}"
        rescaling[f"RADIANCE_ADD_BAND_{number}"] = f"{offset:.5f}"
    for index in reflective_numbers(spec):
        reflectance[f"REFLECTANCE_MAXIMUM_BAND_{index}"] = "1.210700"
        reflectance[f"REFLECTANCE_MINIMUM_BAND_{index}"] = "-0.099980"
    rescaling |= _reflectance_scales(spec, False)
    for number, band in thermal.items():
        constants[f"K1_CONSTANT_BAND_{number}"] = f"{band.k1:.4f}"
        constants[f"K2_CONSTANT_BAND_{number}"] = f"{band.k2:.4f}"
    return {
        "LEVEL1_MIN_MAX_RADIANCE": radiance,
        "LEVEL1_MIN_MAX_REFLECTANCE": reflectance,
        "LEVEL1_MIN_MAX_PIXEL_VALUE": counts,
        "LEVEL1_RADIOMETRIC_RESCALING": rescaling,
        "LEVEL1_THERMAL_CONSTANTS": constants,
    }
