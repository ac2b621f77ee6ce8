"""The network's master keys, by name."""

import hmac
import re


class Keys:
    """The test keys of seed 1, or the keys of a file as `faresim card keys --write` lays it out."""

    def __init__(self, path: str | None = None) -> None:
        self.listed = {"root": (1).to_bytes(8, "big")}
        if path is None:
            return
        with open(path, encoding="utf-8-sig") as file:
            for line in file:
                if entry := re.fullmatch(r"(.+?)[:=](.+)", line.partition("#")[0].strip()):
                    self.listed[entry[1].strip().lower()] = bytes.fromhex(entry[2])

    def sector(self, owner: str, key_type: str) -> bytes:
        return self._key(f"access rkf 1 {owner} {key_type}", 6)

    def seal(self, owner: str) -> bytes:
        return self._key(f"card rkf {owner} 1", 8)

    def bank_reader(self) -> bytes:
        return self._key("3des emv reader", 16)

    def _key(self, name: str, size: int) -> bytes:
        return self.listed.get(name.lower()) or hmac.digest(self.listed["root"], name.encode(), "sha256")[:size]
