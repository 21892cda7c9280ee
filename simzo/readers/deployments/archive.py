"""Takes a deployment out of a zip archive: a KMZ file, a shapefile, or an archive of one file."""

import zipfile
from io import BytesIO
from pathlib import PurePosixPath

from simzo.errors import InputError
from simzo.quoting import short, some
from simzo.readers.deployments.base import DeploymentFile
from simzo.readers.deployments.gis import SHAPEFILE_PARTS
from simzo.readers.text import MAX_UNPACKED_BYTES, check_unpacked_size

_WORKBOOK_PARTS = {"[Content_Types].xml", "mimetype"}


def unzip(file: DeploymentFile, data: bytes) -> dict[str, bytes] | None:
    """The content of the one file that matters, or of a shapefile's parts, by suffix. None for a workbook."""
    try:
        with zipfile.ZipFile(BytesIO(data)) as archive:
            if _WORKBOOK_PARTS & set(archive.namelist()):
                return None
            check_unpacked_size(sum(member.file_size for member in archive.infolist()), file.path)
            members = {PurePosixPath(name.lower()): name for name in archive.namelist() if name[-1:] != "/"}
            paths = _wanted(file, [path for path in members if not path.name.startswith(".")])
            # The size that a member declares may be false, and only a bounded read stops early.
            return {path.suffix: archive.open(members[path]).read(MAX_UNPACKED_BYTES) for path in paths}
    except InputError:
        raise
    except Exception as error:  # a damaged archive raises whatever its decompressor does
        cause = f"cannot be read as a zip archive or an xlsx workbook ({short(str(error))}); save it again"
        raise file.error(cause) from None


def _wanted(file: DeploymentFile, paths: list[PurePosixPath]) -> list[PurePosixPath]:
    shapefiles = [path for path in paths if path.suffix == ".shp"]
    maps = [path for path in paths if path.suffix == ".kml"]
    if len(shapefiles) == 1:
        parts = (shapefiles[0].with_suffix(suffix) for suffix in SHAPEFILE_PARTS)
        return [part for part in parts if part in paths]
    if maps and not shapefiles:
        first = min(maps, key=lambda path: str(path) != "doc.kml")
        others = [path for path in maps if path != first]
        file.warn_of("several-layers", others, "did not read its other KML files ({names}).")
        return [first]
    if len(paths) != 1:
        held = some(shapefiles or paths, 8) or "nothing"
        raise file.error(f"is a zip archive of {held}; it must hold one shapefile, or one file")
    return paths
