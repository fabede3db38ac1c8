//! Many rectangles, plain or textured, drawn as a few meshes.

use egui::{Color32, ColorImage, Context, Id, Mesh, Painter, Rangef, Rect, TextureHandle, TextureOptions};
use tickscope_analyzer::view::Ink;

use crate::theme::Palette;

/// The side of a texture's tile, in points and in texels.
const TILE_POINTS: f32 = 6.0;
const TILE_TEXELS: usize = 12;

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
        let texel = |at: usize| {
            if self.covers(at % TILE_TEXELS, at / TILE_TEXELS) {
                Color32::WHITE
            } else {
                Color32::TRANSPARENT
            }
        };
        let image = ColorImage::new([TILE_TEXELS; 2], (0..TILE_TEXELS * TILE_TEXELS).map(texel).collect());
        context.load_texture("pattern", image, TextureOptions::LINEAR_REPEAT)
    }
}

pub struct Marks {
    palette: &'static Palette,
    pixel: f32,
    plain: Mesh,
    textured: [Mesh; 5],
}

impl Marks {
    pub fn new(context: &Context, palette: &'static Palette) -> Self {
        let id = Id::unique("patterns");
        let textures = context.data(|data| data.get_temp(id)).unwrap_or_else(|| {
            let textures = Pattern::ALL.map(|pattern| pattern.load(context));
            context.data_mut(|data| data.insert_temp(id, textures.clone()));
            textures
        });
        let textured = textures.map(|texture: TextureHandle| Mesh::with_texture(texture.id()));
        Self { palette, pixel: 1.0 / context.pixels_per_point(), plain: Mesh::default(), textured }
    }

    /// Nothing is narrower or lower than a pixel, so that no event vanishes.
    #[inline]
    fn rect(&self, x: Rangef, y: Rangef) -> Rect {
        Rect::from_x_y_ranges(x.min..=x.max.max(x.min + self.pixel), y.min.min(y.max - self.pixel)..=y.max)
    }

    #[inline]
    pub fn fill(&mut self, x: Rangef, y: Rangef, colour: Color32) {
        self.plain.add_colored_rect(self.rect(x, y), colour);
    }

    #[inline]
    pub fn ink(&mut self, x: Rangef, y: Rangef, ink: Ink) {
        let (rect, (ground, texture)) = (self.rect(x, y), self.palette.ink(ink));
        self.plain.add_colored_rect(rect, ground);
        if let Some((pattern, colour)) = texture {
            self.textured[pattern as usize].add_rect_with_uv(rect, rect / TILE_POINTS, colour);
        }
    }

    pub fn paint(self, painter: &Painter) {
        painter.extend(
            [self.plain].into_iter().chain(self.textured).filter(|mesh| !mesh.is_empty()).map(Into::into),
        );
    }
}
