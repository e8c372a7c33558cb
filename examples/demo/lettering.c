#include "lettering.h"

static const double GRID_PIXELS = 2;
static const double ADVANCE_PIXELS = 12;
static const double STROKE_PIXELS = 1.6;

/* Each stroke joins points "xy" of a grid 4 wide and 6 high. A space lifts the pen. */
/* clang-format off */
static const char *const STROKES['Z' - 'A' + 1] = {
    /* A */ "062046 1434",          /* B */ "3342413000063645443303",
    /* C */ "4130100105163645",     /* D */ "00063645413000",
    /* E */ "40000646 0333",        /* F */ "400006 0333",
    /* G */ "41301001051636454323", /* H */ "0006 4046 0343",
    /* I */ "1030 2026 1636",       /* J */ "4045361605",
    /* K */ "0006 4004 1346",       /* L */ "000646",
    /* M */ "0600234046",           /* N */ "06004640",
    /* O */ "100105163645413010",   /* P */ "06003041423303",
    /* Q */ "100105163645413010 2446", /* R */ "06003041423303 2346",
    /* S */ "413010010213334445361605", /* T */ "0040 2026",
    /* U */ "000516364540",         /* V */ "002640",
    /* W */ "0016233640",           /* X */ "0046 4006",
    /* Y */ "002340 2326",          /* Z */ "00400646",
};
/* clang-format on */

static Point grid_point(Point origin, const char *digits) {
    return (Point){origin.x + GRID_PIXELS * (digits[0] - '0'),
                   origin.y + GRID_PIXELS * (digits[1] - '0')};
}

static void draw_letter(Array *canvas, Point origin, const char *pen, Colour colour) {
    while (pen[2] != '\0') {
        if (pen[2] == ' ') {
            pen += 3;
        }
        canvas_line(canvas, grid_point(origin, pen), grid_point(origin, pen + 2), STROKE_PIXELS,
                    colour);
        pen += 2;
    }
}

double lettering_draw(Array *canvas, Point top_left, const char *text, Colour colour) {
    for (; *text != '\0'; text++) {
        if (*text >= 'A' && *text <= 'Z') {
            draw_letter(canvas, top_left, STROKES[*text - 'A'], colour);
        }
        top_left.x += ADVANCE_PIXELS;
    }
    return top_left.x;
}
