//! Many rectangles, plain or textured, drawn as a few meshes.

use egui::{Color32, ColorImage, Context, Id, Mesh, Painter, Rangef, Rect, TextureHandle, TextureOptions};
use tickscope_analyzer::view::Ink;

use crate::theme::Palette;

/// The side of a texture's tile, in points and in texels.
const TILE_POINTS: f32 = 6.0;
const TILE_TEXELS: usize = 12;

/// A texture that is laid over a colour.
#[derive(Clone, Copy)]
pub enum Pattern {
    Dots,
    Hatch,
    Rows,
    Columns,
    Cross,
}

impl Pattern {
    const ALL: [Self; 5] = [Self::Dots, Self::Hatch, Self::Rows, Self::Columns, Self::Cross];

    /// Whether the texel at `x` and `y` of its tile is drawn.
    fn covers(self, x: usize, y: usize) -> bool {
        match self {
            Self::Dots => (4..8).contains(&x) && (4..8).contains(&y),
            Self::Hatch => (x + y) % TILE_TEXELS < 3,
            Self::Rows => y < 2,
            Self::Columns => x < 2,
            Self::Cross => (x + y) % TILE_TEXELS < 2 || (x + TILE_TEXELS - y) % TILE_TEXELS < 2,
        }
    }

    fn load(self, context: &Context) -> TextureHandle {
        let mut texels = Vec::new();
        for y in 0..TILE_TEXELS {
            for x in 0..TILE_TEXELS {
                texels.push(if self.covers(x, y) { Color32::WHITE } else { Color32::TRANSPARENT });
            }
        }
        let image = ColorImage::new([TILE_TEXELS; 2], texels);
        context.load_texture("pattern", image, TextureOptions::LINEAR_REPEAT)
    }
}

/// Collects rectangles, which [`paint`](Self::paint) then draws all at once.
pub struct Marks {
    palette: &'static Palette,
    /// The side of a pixel, in points.
    pixel: f32,
    plain: Mesh,
    /// One mesh for each pattern.
    textured: [Mesh; Pattern::ALL.len()],
}

impl Marks {
    pub fn new(context: &Context, palette: &'static Palette) -> Self {
        // The textures are loaded once, and kept in the context.
        let id = Id::unique("patterns");
        let textures = context.data(|data| data.get_temp(id)).unwrap_or_else(|| {
            let textures = Pattern::ALL.map(|pattern| pattern.load(context));
            context.data_mut(|data| data.insert_temp(id, textures.clone()));
            textures
        });
        let textured = textures.map(|texture: TextureHandle| Mesh::with_texture(texture.id()));
        Self { palette, pixel: 1.0 / context.pixels_per_point(), plain: Mesh::default(), textured }
    }

    /// The rectangle over `x` and `y`, but at least a pixel wide and high, so that no event vanishes.
    #[inline]
    fn rect(&self, x: Rangef, y: Rangef) -> Rect {
        let right = x.max.max(x.min + self.pixel);
        let top = y.min.min(y.max - self.pixel);
        Rect::from_x_y_ranges(x.min..=right, top..=y.max)
    }

    /// Adds a rectangle of one colour.
    #[inline]
    pub fn fill(&mut self, x: Rangef, y: Rangef, colour: Color32) {
        self.plain.add_colored_rect(self.rect(x, y), colour);
    }

    /// Adds a rectangle in the colour and the pattern that `ink` has.
    #[inline]
    pub fn ink(&mut self, x: Rangef, y: Rangef, ink: Ink) {
        let rect = self.rect(x, y);
        self.plain.add_colored_rect(rect, self.palette.ground(ink));
        if let Some((pattern, colour)) = self.palette.texture(ink) {
            self.textured[pattern as usize].add_rect_with_uv(rect, rect / TILE_POINTS, colour);
        }
    }

    pub fn paint(self, painter: &Painter) {
        let meshes = std::iter::once(self.plain).chain(self.textured);
        painter.extend(meshes.filter(|mesh| !mesh.is_empty()).map(Into::into));
    }
}
