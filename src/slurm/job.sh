# What follows keeps `command` going across time limits, preemption and crashes.

job=$SLURM_JOB_ID
# The plain id of an array's last member would stand for the whole array.
if [[ $role == worker ]]; then job=${SLURM_ARRAY_JOB_ID}_$SLURM_ARRAY_TASK_ID; fi

say() { echo "mutopt $role, job $job: $*" >&2; }

# Slurm warns this shell with USR1 before the time limit, and sends TERM to end the job.
on_signal() {
    signal=$1
    # Workers get their warning at the same moment, and need someone to hand checkpoints to.
    if [[ $role == coordinator && $signal == USR1 ]]; then sleep 6; fi
    if [[ -n $child ]]; then kill -TERM "$child" 2>/dev/null; fi
}

# Runs the command to its end, which a signal does not wait for, and sets `status`.
run_command() {
    "${command[@]}" &
    child=$!
    if [[ -n $signal ]]; then kill -TERM "$child"; fi
    while kill -0 "$child" 2>/dev/null; do wait "$child"; done
    wait "$child"
    status=$?
    child=
}

# Sets `fate` to what Slurm means to do with this job. TERM alone does not tell.
ask_slurm() {
    local answer state reason restarts preempted
    answer=$(squeue --noheader --jobs="$job" --Format='State:|,Reason:|,RestartCnt:|,PreemptTime:|')
    IFS='|' read -r state reason restarts preempted _ <<<"$answer"
    if ((${restarts:-0} > ${SLURM_RESTART_COUNT:-0})); then
        fate=requeued
    elif [[ $reason == TimeLimit || ${preempted:-N/A} != N/A ]]; then
        fate=evicted
    elif [[ $state != RUNNING && -n $state || $signal == TERM ]]; then
        fate=cancelled
    else
        fate=running
    fi
}

# The id of the campaign's other job: the coordinator's, or that of the array of workers.
partner_id() { cat "$dir/slurm/$partner.id" 2>/dev/null; }

# Prints the states of that job: nothing if it has left the queue, UNKNOWN if Slurm does not answer.
partner_states() {
    local queue
    queue=$(squeue --noheader --all --user="$UID" --format='%F %T') || { echo UNKNOWN; return; }
    awk -v id="$(partner_id)" '$1 == id { print $2 }' <<<"$queue"
}

# Whether this job may requeue itself again: not too often while the campaign stands still.
may_requeue() {
    local record=$dir/slurm/requeues/$job progress before idle
    progress=$("$mutopt" status "$dir" --format json | grep -oE '"(done|refinements_done|checkpoint_evaluations)": ?[0-9]+' |
        awk -F: '!seen[$1]++ { printf "%s/", $2 }' | tr -d ' ')
    if [[ -f $record ]]; then read -r idle before <"$record"; fi
    if [[ ${before-} == "$progress" ]]; then idle=$((idle + 1)); else idle=0; fi
    mkdir -p "${record%/*}" && echo "$idle $progress" >"$record" && ((idle < max_requeues))
}

requeue() {
    say "requeueing"
    scontrol requeue "$job" || return
    if [[ $role == worker && $(partner_states) == *PENDING* ]]; then
        scontrol update JobId="$job" Dependency="after:$(partner_id)"
    fi
    exit "$status"
}

# Ends this job for good. Workers have nothing to do without their coordinator.
finish() {
    say "$1"
    if [[ $role == coordinator && -n $(partner_id) ]]; then
        scancel --quiet --state=PENDING "$(partner_id)"
        # Those that run are told by the coordinator that the campaign is over; let them end well.
        for _ in 1 2 3 4 5; do
            if ((status == 0)) && [[ -n $(partner_states) ]]; then sleep 1; fi
        done
        scancel --quiet "$(partner_id)"
    fi
    exit "$status"
}

child='' signal=''
trap 'on_signal USR1' USR1
trap 'on_signal TERM' TERM
unset "${!SQUEUE_@}" "${!SCANCEL_@}"
say "starting on ${SLURMD_NODENAME-}, $(date)"
run_command
# Requeueing sends TERM too, and must not cut short what is left to do.
trap '' USR1 TERM

if ((status == 0)); then finish "the campaign is over"; fi
ask_slurm
if [[ $fate == requeued ]]; then
    say "requeued by Slurm"
    exit "$status"
elif [[ $fate == cancelled ]]; then
    finish "cancelled; submit again to resume"
elif ((status == 2)) || [[ $role == coordinator && $status == 1 ]]; then
    finish "failed with status $status; see above, then submit again to resume"
elif [[ -z $(partner_states) ]]; then
    finish "the job of the $partner has ended; submit again to resume"
elif ! may_requeue; then
    finish "giving up after $max_requeues requeues without progress; submit again to resume"
fi
requeue || finish "Slurm refused to requeue; submit again to resume"
