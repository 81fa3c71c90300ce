"""Drops from a shared library what the loader never maps: debug information and symbol tables.

`strip` is absent on macOS, and some versions corrupt libraries that auditwheel has patched. This
gives the same bytes on every machine, so the package that was tested is the one that is deployed.
"""

from io import BytesIO

from elftools.elf.elffile import ELFFile


def without_unmapped_bytes(data: bytes) -> bytes:
    elf = ELFFile(BytesIO(data))
    header, segments = elf.header, [segment.header for segment in elf.iter_segments()]
    # A segment may move only by whole multiples of its alignment.
    step = max(segment.p_align for segment in segments)
    needed = [(0, header.e_ehsize), (header.e_phoff, header.e_phnum * header.e_phentsize)]
    needed += [(segment.p_offset, segment.p_filesz) for segment in segments]

    kept, reached, moved_to = bytearray(), 0, {}
    for start, size in sorted(needed):
        cut = max(start - reached, 0) // step * step
        kept += data[reached + cut : start + size]
        reached = max(reached, start + size)
        moved_to[start] = start - (reached - len(kept))

    header.e_phoff = moved_to[header.e_phoff]
    header.e_shoff = header.e_shnum = header.e_shstrndx = 0
    kept[: header.e_ehsize] = elf.structs.Elf_Ehdr.build(header)
    for segment in segments:
        segment.p_offset = moved_to[segment.p_offset]
    table = b"".join(map(elf.structs.Elf_Phdr.build, segments))
    kept[header.e_phoff : header.e_phoff + len(table)] = table
    return bytes(kept)
