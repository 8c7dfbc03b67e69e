// What the server sends in a drag, for `make lint`. The page never loads this file.

// plots/frame.py writes these. Places are fractions of the axes.
interface CurveStyle {
  count: number;
  colour: string;
  width: number;
  dashed: boolean;
  filled: boolean;
  dots: boolean;
}
interface FramePlot {
  zero: number;
  curves: CurveStyle[];
  bands: [left: number, right: number, bottom: number, top: number, colour: string][];
  rules: [x0: number, y0: number, x1: number, y1: number, colour: string][];
  labels: [text: string, x: number, y: number, align: CanvasTextAlign, colour: string, backing: string][];
}
interface FrameHeader extends Words {
  plots: Table<FramePlot>;
  moving: string;
  stale: boolean;
  lineScale: number;
  typeSize: number;
}
