"""A block device in memory, as littlefs and FAT want it."""

_COUNT, _SIZE, _ERASE = 4, 5, 6


class RamFlash:
    def __init__(self, image, block_bytes):
        self.image = image
        self.block_bytes = block_bytes
        self.erases = 0

    def readblocks(self, block, buffer, offset=0):
        at = block * self.block_bytes + offset
        buffer[:] = self.image[at : at + len(buffer)]

    def writeblocks(self, block, data, offset=0):
        at = block * self.block_bytes + offset
        self.image[at : at + len(data)] = data

    def ioctl(self, operation, block):
        size = self.block_bytes
        if operation == _ERASE:
            self.erases += 1
            self.writeblocks(block, b"\xff" * size)
        return {_COUNT: len(self.image) // size, _SIZE: size}.get(operation, 0)
