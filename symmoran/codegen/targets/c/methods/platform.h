#ifdef __GNUC__
#define INLINE static inline __attribute__((always_inline, unused))
#else
#define INLINE static inline
#endif

#ifdef _WIN32
#define EXPORTED __declspec(dllexport)
#else
#define EXPORTED
#endif

#ifdef __cplusplus
#define RECORD(Type, ...) Type{__VA_ARGS__}
#else
#define RECORD(Type, ...) (Type){__VA_ARGS__}
#endif

#if defined(__GNUC__) && !defined(_WIN32)
#define RESTRICT __restrict__
#define ALIGNED __attribute__((aligned(64)))
#else
#define RESTRICT
#define ALIGNED
#endif

#if defined(__GNUC__) && !defined(__clang__)
#define INDEPENDENT _Pragma("GCC ivdep")  /* no turn of the next loop writes what another reads */
#else
#define INDEPENDENT
#endif

#if defined(__GNUC__) && !defined(__clang__) && __GNUC__ >= 8
#define UNROLLED _Pragma("GCC unroll 8")  /* so that sums over the next loop stay in registers */
#else
#define UNROLLED
#endif

#ifdef __GNUC__
#define PREFETCH(address) __builtin_prefetch(address, 1)  /* it is soon to be written */
#else
#define PREFETCH(address) (void)(address)
#endif

#define EACH(n, count) for (int n = 0, n##_end = (count); n < n##_end; n++)
