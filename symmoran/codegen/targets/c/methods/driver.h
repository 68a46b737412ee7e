/* What follows is for Python alone. It reads NumPy's arrays in place, a block at a time, so that
 * memory is read while the processor computes.
 *
 * `numbers` has a double for each argument. `layout` has the result's number of axes and its shape.
 * Then each argument has its kind: 0 if it is in `numbers`, else its type, address, number of axes,
 * shape and strides. */
#include <errno.h>

#if defined(_WIN32)
#define SYMMORAN_ENTRY __declspec(dllexport)
#elif defined(__GNUC__)
#define SYMMORAN_ENTRY __attribute__((visibility("default")))
#else
#define SYMMORAN_ENTRY
#endif

enum { SYMMORAN_NO_MEMORY = -1, SYMMORAN_MIXED_SIZES = -2, SYMMORAN_TOO_ROUGH = -3 };

static double symmoran_fault(void)
{
    return errno == ENOMEM ? SYMMORAN_NO_MEMORY : errno == E2BIG ? SYMMORAN_TOO_ROUGH : 0;
}

/* A run of an array of this kind, to the buffer. */
#define SYMMORAN_COPY(kind, Type) \
    if (column[0] == kind && step == sizeof(Type)) \
        for (int64_t n = 0; n < run; n++) \
            buffer[done + n] = (double)((const Type *)from)[n]; \
    else if (column[0] == kind) \
        for (int64_t n = 0; n < run; n++) \
            buffer[done + n] = (double)*(const Type *)(from + n * step);

/* One array at the points from `first` on: itself if it can serve, else a copy in the buffer. */
static const double *symmoran_read(
    const int64_t *layout, const int64_t *column, int64_t first, int64_t length, double *buffer)
{
    const int64_t axes = column[2], *shape = column + 3, *strides = shape + axes;
    const int64_t *whole = layout + 1 + (layout[0] - axes);
    /* The last axes are walked as one, as far as their strides allow. */
    int64_t outer = axes, row = 1, step = 0;
    for (; outer > 0; row *= whole[--outer]) {
        const int64_t stride = shape[outer - 1] == 1 ? 0 : strides[outer - 1];
        if (row == 1)
            step = stride;
        else if (stride != step * row && whole[outer - 1] != 1)
            break;
    }
    for (int64_t done = 0, run; done < length; done += run) {
        const int64_t along = (first + done) % row;
        const char *from = (const char *)(uintptr_t)column[1] + along * step;
        for (int64_t axis = outer - 1, left = (first + done) / row; axis >= 0; left /= whole[axis--])
            from += shape[axis] == 1 ? 0 : left % whole[axis] * strides[axis];
        run = row - along < length - done ? row - along : length - done;
        if (column[0] == 1 && run == length && step == sizeof(double))
            return (const double *)from;
        SYMMORAN_COPY(1, double)
        SYMMORAN_COPY(2, int64_t)
        SYMMORAN_COPY(3, float)
        SYMMORAN_COPY(4, int32_t)
    }
    return buffer;
}

/* All arguments at `length` points. Single numbers are spread over their buffers once. */
static void symmoran_gather(const double *numbers, const int64_t *layout, int64_t first,
    int64_t length, int64_t block, double *buffers, int is_first, const double **parts)
{
    const int64_t *column = layout + 1 + layout[0];
    for (int index = 0; index < SYMMORAN_COUNT; index++) {
        double *buffer = buffers + index * block;
        parts[index] = column[0] ? symmoran_read(layout, column, first, length, buffer) : buffer;
        for (int64_t n = 0; is_first && !column[0] && n < length; n++)
            buffer[n] = numbers[index];
        column += column[0] ? 3 + 2 * column[2] : 1;
    }
}
