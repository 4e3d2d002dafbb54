"""Compression, for what is stored and for what an import holds in memory."""

import sys
import zlib

if sys.version_info >= (3, 14):
    from compression import zstd
else:
    from backports import zstd

LONGEST_LIKENESS = 2**27  # bytes: how far back the packing of one file can refer to another

_FINDING_WHOLE_ROWS: dict[int, int] = {
    zstd.CompressionParameter.window_log: 27,
    zstd.CompressionParameter.enable_long_distance_matching: 1,
    zstd.CompressionParameter.ldm_min_match: 32,
    zstd.CompressionParameter.ldm_hash_rate_log: 4,
}
_ZLIB_START = b"x"  # earlier releases packed with zlib


def packed(content: bytes, like: bytes = b"") -> bytes:
    """With `like`, only what differs from that is kept, and unpacking needs it again."""
    if like:
        return zstd.compress(content, options=_FINDING_WHOLE_ROWS, zstd_dict=zstd.ZstdDict(like, is_raw=True).as_prefix)
    return zstd.compress(content, 1)


def unpacked(content: bytes, like: bytes = b"") -> bytes:
    if content.startswith(_ZLIB_START):
        return zlib.decompress(content)
    return zstd.decompress(content, zstd.ZstdDict(like, is_raw=True).as_prefix if like else None)
