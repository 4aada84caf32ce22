/* Workers wait for a round of tasks to begin, and the calling thread for it to end. */
#include "base/os/team.h"

#include <pthread.h>
#include <sched.h>
#include <signal.h>
#include <stdatomic.h>
#include <stdio.h>
#include <unistd.h>

/* Waking a thread takes longer than the pause between two rounds of an explicit step, so a thread first polls for about
 * half a millisecond. It yields as it does, in case there are more threads than cores. */
enum { POLLS_BEFORE_SLEEP = 2000 };

typedef struct {
    struct vemi_workers *all;
    pthread_t thread;
    int32_t failed_task;
    vem_status status;
    char message[MESSAGE_SIZE]; /* vem_last_error is the thread's own */
} worker;

typedef struct vemi_workers {
    pid_t process;
    pthread_mutex_t lock;
    pthread_cond_t changed;
    atomic_uint rounds_begun, shares_done;
    vemi_task *task; /* NULL tells the workers to leave */
    void *context;
    int32_t n_tasks, count;
    worker each[]; /* the first is the calling thread */
} workers;

static void count_up(workers *all, atomic_uint *counter) {
    pthread_mutex_lock(&all->lock);
    atomic_fetch_add(counter, 1);
    pthread_cond_broadcast(&all->changed);
    pthread_mutex_unlock(&all->lock);
}

static void wait_for(workers *all, atomic_uint *counter, unsigned value) {
    for (int poll = 0; poll < POLLS_BEFORE_SLEEP; poll++) {
        if (atomic_load(counter) == value) return;
        sched_yield();
    }
    pthread_mutex_lock(&all->lock);
    while (atomic_load(counter) != value) pthread_cond_wait(&all->changed, &all->lock);
    pthread_mutex_unlock(&all->lock);
}

/* A worker always gets the same tasks, and so finds their data in its cache. */
static void do_share(worker *w) {
    const workers *all = w->all;
    w->status = VEM_OK;
    for (int32_t k = (int32_t)(w - all->each); k < all->n_tasks && w->status == VEM_OK; k += all->count)
        w->status = all->task(all->context, w->failed_task = k);
    if (w->status != VEM_OK) (void)snprintf(w->message, sizeof w->message, "%s", vem_last_error());
}

static void *work(void *argument) {
    worker *w = argument;
    for (unsigned round = 1;; round++) {
        wait_for(w->all, &w->all->rounds_begun, round);
        if (!w->all->task) return NULL;
        do_share(w);
        count_up(w->all, &w->all->shares_done);
    }
}

static void create_threads(workers *all, int32_t wanted) {
    for (all->count = 1; all->count < wanted; all->count++)
        if (pthread_create(&all->each[all->count].thread, NULL, work, &all->each[all->count]) != 0) break;
}

/* The workers inherit a full signal mask, so that the host's handlers run on its own threads. Faults stay unblocked,
 * since they belong to the thread that causes them. Windows has no such masks. */
static void create_deaf_threads(workers *all, int32_t wanted) {
#ifdef _WIN32
    create_threads(all, wanted);
#else
    static const int faults[] = {SIGSEGV, SIGBUS, SIGFPE, SIGILL};
    sigset_t blocked, before;
    sigfillset(&blocked);
    for (size_t k = 0; k < sizeof faults / sizeof *faults; k++) sigdelset(&blocked, faults[k]);
    pthread_sigmask(SIG_BLOCK, &blocked, &before);
    create_threads(all, wanted);
    pthread_sigmask(SIG_SETMASK, &before, NULL);
#endif
}

static vem_status start(vemi_team *team) {
    workers *all = team->workers = vemi_allocate(1, sizeof *all + (size_t)team->size * sizeof *all->each);
    if (!all) return VEM_ERROR_MEMORY;
    all->process = getpid();
    pthread_mutex_init(&all->lock, NULL);
    pthread_cond_init(&all->changed, NULL);
    for (int32_t k = 0; k < team->size; k++) all->each[k].all = all;
    create_deaf_threads(all, team->size);
    return VEM_OK;
}

static vem_status first_failure(const workers *all) {
    const worker *first = NULL;
    for (const worker *w = all->each; w < all->each + all->count; w++)
        if (w->status != VEM_OK && (!first || w->failed_task < first->failed_task)) first = w;
    return first ? FAIL(first->status, "%s", first->message) : VEM_OK;
}

vem_status vemi_team_run(vemi_team *team, int32_t count, vemi_task *task, void *context) {
    if (!team || team->size <= 1 || count <= 1) {
        for (int32_t k = 0; k < count; k++) TRY(task(context, k));
        return VEM_OK;
    }
    if (team->workers && team->workers->process != getpid()) vemi_team_close(team);
    if (!team->workers) TRY(start(team));
    workers *all = team->workers;
    all->task = task;
    all->context = context;
    all->n_tasks = count;
    atomic_store(&all->shares_done, 0);
    count_up(all, &all->rounds_begun);
    do_share(all->each);
    wait_for(all, &all->shares_done, (unsigned)all->count - 1);
    return first_failure(all);
}

void vemi_team_close(vemi_team *team) {
    workers *all = team->workers;
    if (all && all->process == getpid()) { /* the child of a fork has no threads to end */
        all->task = NULL;
        count_up(all, &all->rounds_begun);
        for (int32_t k = 1; k < all->count; k++) pthread_join(all->each[k].thread, NULL);
        pthread_cond_destroy(&all->changed);
        pthread_mutex_destroy(&all->lock);
    }
    vemi_free(all);
    team->workers = NULL;
}
