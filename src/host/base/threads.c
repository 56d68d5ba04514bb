#include "host/base/threads.h"

#include <fenv.h>
#include <linux/futex.h>
#include <pthread.h>
#include <sched.h>
#include <signal.h>
#include <stdatomic.h>
#include <stdlib.h>
#include <sys/syscall.h>
#include <unistd.h>

/* A waiting thread polls this often, then yields its core for this long, and then sleeps. */
enum { POLLS = 2000 };
#define YIELDING_SECONDS 3e-4

/* SLEEPER is added to a state by the thread that sleeps until the state changes. */
enum { IDLE, OFFERED, BEGUN, DISMISSED, SLEEPER = 4 };

typedef struct bw_worker {
    _Alignas(128) atomic_int state;
    int share;
    bw_task *task;
    void *argument;
    femode_t mode; /* the caller's rounding, and whether it flushes denormals */
    pthread_t thread;
    pid_t process; /* that started the thread: it does not exist in a child of fork */
    struct bw_worker *next;
} worker;

static void set_state(worker *w, int state)
{
    if (atomic_exchange(&w->state, state) & SLEEPER)
        syscall(SYS_futex, &w->state, FUTEX_WAKE_PRIVATE, INT32_MAX, NULL, NULL, 0);
}

static bool is_in(worker *w, int state)
{
    return (atomic_load(&w->state) & ~SLEEPER) == state;
}

static bool move_state(worker *w, int from, int to)
{
    return atomic_compare_exchange_strong(&w->state, &from, to);
}

static void wait_while(worker *w, int state)
{
    for (int poll = 0; poll < POLLS; poll++)
        if (!is_in(w, state))
            return;
    const double until = bw_seconds() + YIELDING_SECONDS;
    while (is_in(w, state) && bw_seconds() < until)
        sched_yield();
    while (is_in(w, state)) {
        move_state(w, state, state | SLEEPER);
        syscall(SYS_futex, &w->state, FUTEX_WAIT_PRIVATE, state | SLEEPER, NULL, NULL, 0);
    }
}

static void *serve(void *argument)
{
    worker *w = argument;
    for (wait_while(w, IDLE); !is_in(w, DISMISSED); wait_while(w, IDLE))
        if (move_state(w, OFFERED, BEGUN)) {
            fesetmode(&w->mode);
            w->task(w->argument, w->share);
            set_state(w, IDLE);
        }
    return NULL;
}

/* NULL if the system has no thread to give. Signals are left to the caller's own threads. */
static worker *hire(int share)
{
    worker *w = aligned_alloc(_Alignof(worker), sizeof *w);
    if (!w)
        return NULL;
    *w = (worker){.share = share, .process = getpid()};
    sigset_t all, before;
    sigfillset(&all);
    pthread_sigmask(SIG_SETMASK, &all, &before);
    const bool started = pthread_create(&w->thread, NULL, serve, w) == 0;
    pthread_sigmask(SIG_SETMASK, &before, NULL);
    if (started)
        return w;
    free(w);
    return NULL;
}

/* Returns how many shares have a thread, the caller's included. */
static int offer(bw_context *context, int shares, bw_task *task, void *argument)
{
    int share = 1;
    for (worker **link = &context->workers; share < shares; share++, link = &(*link)->next) {
        *link = *link ? *link : hire(share);
        if (!*link)
            break;
        (*link)->task = task;
        (*link)->argument = argument;
        fegetmode(&(*link)->mode);
        set_state(*link, OFFERED);
    }
    return share;
}

/* Does the shares that no worker has begun, and returns whether there were any. */
static bool take_back(bw_context *context, int staffed, bw_task *task, void *argument)
{
    bool any = false;
    for (worker *w = context->workers; w && w->share < staffed; w = w->next)
        if (move_state(w, OFFERED, IDLE)) {
            task(argument, w->share);
            any = true;
        }
    return any;
}

void bw_share_work(bw_context *context, int shares, bw_task *task, void *argument)
{
    if (shares < 1)
        return;
    const int staffed = offer(context, shares, task, argument);
    task(argument, 0);
    for (int share = staffed; share < shares; share++)
        task(argument, share);
    const bool unanswered = take_back(context, staffed, task, argument);
    for (worker *w = context->workers; w && w->share < staffed; w = w->next)
        wait_while(w, BEGUN);
    /* A child of fork has its parent's list but none of the threads. Its next call starts its own. */
    if (unanswered && context->workers->process != getpid())
        bw_stop_workers(context);
}

typedef struct {
    bw_range_task *task;
    void *argument;
    int64_t count, grain;
    atomic_int_fast64_t next;
} range_queue;

static void take_ranges(void *argument, int share)
{
    (void)share;
    range_queue *queue = argument;
    for (int64_t first = 0; (first = atomic_fetch_add(&queue->next, queue->grain)) < queue->count;) {
        const int64_t end = first + queue->grain < queue->count ? first + queue->grain : queue->count;
        queue->task(queue->argument, (bw_index)first, (bw_index)end);
    }
}

void bw_share_ranges(bw_context *context, bw_index count, bw_index grain, bw_range_task *task, void *argument)
{
    range_queue queue = {task, argument, count, grain};
    const bw_index whole = count / grain;
    const int shares = whole < context->threads ? whole : context->threads;
    bw_share_work(context, shares > 1 ? shares : 1, take_ranges, &queue);
}

typedef struct {
    bw_search_task *task;
    void *argument;
    _Atomic bw_index least;
} range_search;

static void search_range(void *argument, bw_index first, bw_index end)
{
    range_search *search = argument;
    bw_index least = atomic_load(&search->least);
    const bw_index found = first < least ? search->task(search->argument, first, end) : end;
    while (found < end && found < least && !atomic_compare_exchange_weak(&search->least, &least, found))
        continue;
}

bw_index bw_find_first(bw_context *context, bw_index count, bw_index grain, bw_search_task *task,
                       void *argument)
{
    range_search search = {task, argument, count};
    bw_share_ranges(context, count, grain, search_range, &search);
    return atomic_load(&search.least);
}

void bw_stop_workers(bw_context *context)
{
    while (context->workers) {
        worker *w = context->workers;
        context->workers = w->next;
        set_state(w, DISMISSED);
        if (w->process == getpid())
            pthread_join(w->thread, NULL);
        free(w);
    }
}
