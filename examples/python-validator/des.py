"""Single DES (FIPS 46-3) and its MAC (FIPS 113), which Python's standard library lacks."""

from functools import cache

# A permutation lists, for each output bit, the input bit that it takes. Bit 1 is the highest.
# fmt: off
INITIAL = (58, 50, 42, 34, 26, 18, 10, 2, 60, 52, 44, 36, 28, 20, 12, 4,
           62, 54, 46, 38, 30, 22, 14, 6, 64, 56, 48, 40, 32, 24, 16, 8,
           57, 49, 41, 33, 25, 17, 9, 1, 59, 51, 43, 35, 27, 19, 11, 3,
           61, 53, 45, 37, 29, 21, 13, 5, 63, 55, 47, 39, 31, 23, 15, 7)
P = (16, 7, 20, 21, 29, 12, 28, 17, 1, 15, 23, 26, 5, 18, 31, 10,
     2, 8, 24, 14, 32, 27, 3, 9, 19, 13, 30, 6, 22, 11, 4, 25)
PC1 = (57, 49, 41, 33, 25, 17, 9, 1, 58, 50, 42, 34, 26, 18, 10, 2, 59, 51, 43, 35, 27, 19, 11, 3, 60, 52, 44, 36,
       63, 55, 47, 39, 31, 23, 15, 7, 62, 54, 46, 38, 30, 22, 14, 6, 61, 53, 45, 37, 29, 21, 13, 5, 28, 20, 12, 4)
PC2 = (14, 17, 11, 24, 1, 5, 3, 28, 15, 6, 21, 10, 23, 19, 12, 4, 26, 8, 16, 7, 27, 20, 13, 2,
       41, 52, 31, 37, 47, 55, 30, 40, 51, 45, 33, 48, 44, 49, 39, 56, 34, 53, 46, 42, 50, 36, 29, 32)
# fmt: on
FINAL = tuple(INITIAL.index(bit) + 1 for bit in range(1, 65))
SHIFTS = (1, 1, 2, 2, 2, 2, 2, 2, 1, 2, 2, 2, 2, 2, 2, 1)

# Each S-box has four rows of 16 hexadecimal digits.
S_BOXES = (
    ("E4D12FB83A6C5907", "0F74E2D1A6CB9538", "41E8D62BFC973A50", "FC8249175B3EA06D"),
    ("F18E6B34972DC05A", "3D47F28EC01A69B5", "0E7BA4D158C6932F", "D8A13F42B67C05E9"),
    ("A09E63F51DC7B428", "D709346A285ECBF1", "D6498F30B12C5AE7", "1AD069874FE3B52C"),
    ("7DE3069A1285BC4F", "D8B56F03472C1AE9", "A690CB7DF13E5284", "3F06A1D8945BC72E"),
    ("2C417AB6853FD0E9", "EB2C47D150FA3986", "421BAD78F9C5630E", "B8C71E2D6F09A453"),
    ("C1AF92680D34E75B", "AF427C9561DE0B38", "9EF528C3704A1DB6", "432C95FABE17608D"),
    ("4B2EF08D3C975A61", "D0B7491AE35C2F86", "14BDC37EAF680592", "6BD814A7950FE23C"),
    ("D2846FB1A93E50C7", "1FD8A374C56B0E92", "7B419CE206ADF358", "21E74A8DFC90356B"),
)


def permute(value: int, width: int, table: tuple[int, ...]) -> int:
    result = 0
    for bit in table:
        result = result << 1 | value >> (width - bit) & 1
    return result


@cache
def substitute(box: int, six_bits: int) -> int:
    """Return one S-box's share of a round's output, already permuted by P."""
    row = six_bits >> 4 & 2 | six_bits & 1
    column = six_bits >> 1 & 15
    return permute(int(S_BOXES[box][row][column], 16) << (28 - 4 * box), 32, P)


def round_keys(key: bytes) -> list[int]:
    halves = divmod(permute(int.from_bytes(key, "big"), 64, PC1), 1 << 28)
    keys = []
    rotation = 0
    for shift in SHIFTS:
        rotation += shift
        c, d = ((half << rotation | half >> (28 - rotation)) & 0xFFFFFFF for half in halves)
        keys.append(permute(c << 28 | d, 56, PC2))
    return keys


def encrypt(keys: list[int], block: int) -> int:
    left, right = divmod(permute(block, 64, INITIAL), 1 << 32)
    for key in keys:
        # The expansion E takes overlapping groups of six bits, and wraps around at both ends.
        wrapped = (right & 1) << 33 | right << 1 | right >> 31
        for box in range(8):
            left ^= substitute(box, (wrapped >> (28 - 4 * box) ^ key >> (42 - 6 * box)) & 63)
        left, right = right, left
    return permute(right << 32 | left, 64, FINAL)


def mac(key: bytes, message: bytes) -> bytes:
    """Return the last block of the message's CBC encryption, with zeros as the vector and the padding."""
    keys = round_keys(key)
    state = 0
    for start in range(0, len(message), 8):
        block = message[start : start + 8].ljust(8, b"\0")
        state = encrypt(keys, state ^ int.from_bytes(block, "big"))
    return state.to_bytes(8, "big")
