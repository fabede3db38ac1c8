/* The Linux calls, through glibc. Run with `--dir box -- named`; prints the first check that fails. */
#define _GNU_SOURCE
#include <dirent.h>
#include <errno.h>
#include <fcntl.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/auxv.h>
#include <sys/mman.h>
#include <sys/socket.h>
#include <sys/stat.h>
#include <sys/syscall.h>
#include <sys/uio.h>
#include <time.h>
#include <unistd.h>

#define CHECK(condition) \
    if (!(condition)) printf("line %d: %s (errno %d)\n", __LINE__, #condition, errno), exit(1)

enum { PAGE = 4096, BOTH = PROT_READ | PROT_WRITE, FRESH = MAP_PRIVATE | MAP_ANONYMOUS };
static __thread int per_thread = 7;

static void memory(void) {
    char *end = sbrk(3 * PAGE);
    CHECK(end != (void *)-1 && end[3 * PAGE - 1] == 0 && sbrk(0) == end + 3 * PAGE);
    char *first = mmap(0, 2 * PAGE, BOTH, FRESH, -1, 0);
    CHECK(mmap(first + 2 * PAGE, PAGE, BOTH, FRESH | MAP_FIXED, -1, 0) == first + 2 * PAGE);
    strcpy(first + PAGE - 2, "across");
    CHECK(mremap(first, 2 * PAGE, 9 * PAGE, 0) == MAP_FAILED && errno == ENOMEM);
    char *moved = mremap(first, 2 * PAGE, 9 * PAGE, MREMAP_MAYMOVE);
    CHECK(moved != first && strcmp(moved + PAGE - 2, "across") == 0 && moved[8 * PAGE] == 0);
    CHECK(write(1, first, 1) == -1 && errno == EFAULT);
    CHECK(madvise(moved + PAGE, PAGE, MADV_DONTNEED) == 0 && strcmp(moved + PAGE - 2, "ac") == 0);
    CHECK(munmap(moved, 9 * PAGE) == 0 && mmap(moved, PAGE, BOTH, FRESH, -1, 0) == moved && moved[PAGE - 2] == 0);
    CHECK(mmap(0, 1UL << 40, BOTH, FRESH, -1, 0) == MAP_FAILED && errno == ENOMEM && malloc(20UL << 30) == NULL);
    char *volatile large = malloc(3UL << 30);
    CHECK(large != NULL && (large[(3UL << 30) - 1] = 1) && realloc(large, 4UL << 30) != NULL);

    unsigned *code = mmap(0, PAGE, BOTH | PROT_EXEC, FRESH, -1, 0);
    for (unsigned value = 1; value < 3; value++) {
        code[0] = value << 20 | 0x513; /* li a0, value */
        code[1] = 0x8067;              /* ret */
        __builtin___clear_cache((char *)code, (char *)(code + 2));
        CHECK(((unsigned (*)(void))code)() == value);
    }
}

static void files(const char *named) {
    char text[16] = {0};
    struct stat status;
    int input = open(named, O_RDONLY);
    CHECK(read(input, text, 5) == 5 && strcmp(text, "named") == 0 && fstat(input, &status) == 0);
    /* The file is sparse, and larger than the guest may have memory. */
    char *mapped = mmap(0, status.st_size, BOTH, MAP_PRIVATE, input, 0);
    CHECK(status.st_size == 20L << 30 && mapped[1] == 'a' && mapped[status.st_size - 1] == 0 && (mapped[0] = 'N'));
    CHECK(write(input, "x", 1) == -1 && close(input) == 0 && close(input) == -1 && errno == EBADF);

    CHECK(mkdir("made", 0777) == 0);
    int output = open("made/new", O_RDWR | O_CREAT | O_EXCL, 0666);
    CHECK(writev(output, (struct iovec[]){{"ab", 2}, {"cdef", 4}}, 2) == 6 && pwrite(output, "C", 1, 2) == 1);
    CHECK(lseek(output, -5, SEEK_END) == 1 && read(dup(output), text, 9) == 5 && strcmp(text, "bCdef") == 0);
    char *shared = mmap(0, 6, BOTH, MAP_SHARED, output, 0);
    shared[0] = 'A';
    CHECK(munmap(shared, 6) == 0 && ftruncate(output, 4) == 0 && rename("made/new", "made/../result") == 0);
    CHECK(fputs("+", fopen("result", "a")) >= 0 && rmdir("made") == 0 && access("made", F_OK) == -1);
    int entries = 0;
    for (DIR *folder = opendir("."); readdir(folder);) entries++;
    CHECK(entries == 6);
}

static void limits(const char *named, const char *absolute) {
    const char *outside[] = {"../secret", "up/secret", "link", "./up/box/../secret", absolute};
    struct stat status;
    for (int index = 0; index < 5; index++) {
        CHECK(open(outside[index], O_RDONLY) == -1 && stat(outside[index], &status) == -1);
        CHECK(open(outside[index], O_WRONLY | O_CREAT | O_TRUNC, 0666) == -1);
    }
    CHECK(open(named, O_WRONLY) == -1 && open("../planted", O_WRONLY | O_CREAT, 0666) == -1);
    CHECK(unlink("up/secret") == -1 && rename("result", "up/stolen") == -1 && mkdir("up/planted", 0777) == -1);
    CHECK(socket(AF_UNIX, SOCK_STREAM, 0) == -1 && errno == ENOSYS);
    CHECK(syscall(9999) == -1 && errno == ENOSYS && syscall(9999) == -1);
}

int main(int count, char **words) {
    char absolute[4200];
    struct timespec before, after;
    CHECK(count == 2 && per_thread == 7 && getauxval(AT_PAGESZ) == PAGE && getauxval(AT_HWCAP) >> ('V' - 'A') & 1);
    CHECK(clock_gettime(CLOCK_MONOTONIC, &before) == 0 && sleep(100) == 0 && clock_gettime(CLOCK_REALTIME, &after) == 0);
    CHECK(after.tv_sec == before.tv_sec + 100 && after.tv_nsec > before.tv_nsec);
    memory();
    files(words[1]);
    CHECK(getcwd(absolute, 4096) != NULL);
    limits(words[1], strcat(absolute, "/../secret"));
    puts("right");
    return 0;
}
