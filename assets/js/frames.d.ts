// What the server sends in a drag, for `make lint`. The page never loads this file.

// plots/frame.py and plots/packing.py write these. Places are fractions of the axes.
interface Curve {
  x: Float32Array;
  y: Float32Array;
  colour: string;
  width: number;
  dashed: boolean;
  filled: boolean;
  onlyBelowZero: boolean;
  dots: boolean;
}
interface Raster {
  picture: ImageBitmap;
  place: [left: number, right: number, bottom: number, top: number];
  opacity?: number; // Of the second picture of a cross-fade.
}
interface Drawing {
  zero: number;
  typeSize: number;
  lineScale: number;
  curves: Curve[];
  rasters: Raster[];
  bands: [left: number, right: number, bottom: number, top: number, colour: string][];
  rules: [x0: number, y0: number, x1: number, y1: number, colour: string][];
  labels: [text: string, x: number, y: number, align: CanvasTextAlign, colour: string, backing: string][];
}
interface Frame extends Words {
  value: number; // The slider's, in a key frame.
  plots: Table<Drawing>;
  moving: string;
  stale: boolean;
}
interface FramePart {
  bytes: number;
  low?: number;
  step?: number;
  isPicture?: boolean;
}

// callbacks/frames.py writes it.
interface DragAnswer {
  frames: Frame[];
  parts: FramePart[];
  spans?: number[][]; // The frames to blend, by index. The first two are the span's ends.
  track?: { values: number[]; texts: string[]; isLogarithmic: boolean }; // At each step of the slider.
  exploded?: number[]; // The values of the keys whose gain explodes.
  isBusy?: boolean;
}
