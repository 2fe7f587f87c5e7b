"""Make the README's pictures, with no display. Run it with `make pictures`."""

from pathlib import Path

from PIL import Image

import mechbullet as mb
from mechbullet.plugin.view.pictures import Studio, animate

FOLDER = Path(__file__).with_name("pictures")
GALLERY = ("mixer-two-weights", "four-bar", "jansen-leg", "steering-rack", "engine-v8", "excavator-dig")
TILE = (400, 300)


def main() -> None:
    """Write the gallery and the animation."""
    sheet = Image.new("RGB", (3 * TILE[0], 2 * TILE[1]), "white")
    for k, name in enumerate(GALLERY):
        replay = mb.run(name).replay
        with Studio(replay, ("paths",), 2 * TILE[0] - 40, 2 * TILE[1] - 40) as studio:
            picture = studio.picture(len(replay.times) // 8).reduce(2)
        sheet.paste(
            picture,
            (k % 3 * TILE[0] + (TILE[0] - picture.width) // 2, k // 3 * TILE[1] + (TILE[1] - picture.height) // 2),
        )
    sheet.save(FOLDER / "machines.png", optimize=True)
    (FOLDER / "excavator.gif").write_bytes(animate(mb.run("excavator-dig").replay)["animation.gif"])


if __name__ == "__main__":
    main()
