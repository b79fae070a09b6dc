"""Pixels on the graphics card, as an `ImageStim` takes them, and later deletes them.

Giving the stimulus a new image for each change takes several times as long.
"""

from pyglet import gl


class Texture:
    def __init__(self) -> None:
        self._waiting: tuple[bytes, tuple[int, int], bool] | None = None
        self.colorTexture = gl.GLuint()
        gl.glGenTextures(1, self.colorTexture)

    def set(self, pixels: bytes, size: tuple[int, int], transparent: bool = False) -> None:
        """RGB, or RGBA if `transparent`, from the top row down."""
        self._waiting = pixels, size, transparent

    def update(self) -> None:
        """The stimulus calls this before it draws."""
        if self._waiting is None:
            return
        (pixels, size, transparent), self._waiting, flat = self._waiting, None, gl.GL_TEXTURE_2D
        gl.glBindTexture(flat, self.colorTexture)
        gl.glTexParameteri(flat, gl.GL_TEXTURE_MIN_FILTER, gl.GL_LINEAR)
        for side in (gl.GL_TEXTURE_WRAP_S, gl.GL_TEXTURE_WRAP_T):
            gl.glTexParameteri(flat, side, gl.GL_CLAMP_TO_EDGE)
        stored, given = (gl.GL_RGBA8, gl.GL_RGBA) if transparent else (gl.GL_RGB8, gl.GL_RGB)
        gl.glTexImage2D(flat, 0, stored, *size, 0, given, gl.GL_UNSIGNED_BYTE, pixels)
