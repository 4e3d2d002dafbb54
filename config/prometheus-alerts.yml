# Alert rules for Prometheus. Name this file under `rule_files`, and call the scrape job `followup`.
groups:
  - name: followup
    rules:
      - alert: FollowupDown
        expr: up{job="followup"} == 0 or absent(up{job="followup"})
        for: 10m
        labels:
          severity: critical
        annotations:
          summary: "followup does not answer, so no other alert of it can fire."
      - alert: FollowupNightLate
        expr: time() - followup_last_good_night_timestamp_seconds > 26 * 3600
        for: 2h
        labels:
          severity: warning
        annotations:
          summary: "{{ $labels.site }} has not been recalculated for over a day."
      - alert: FollowupNightFailed
        expr: followup_night_failed == 1
        for: 30m
        labels:
          severity: warning
        annotations:
          summary: "The night of {{ $labels.site }} failed."
      - alert: FollowupPullFailed
        expr: followup_pull_failed == 1
        for: 0m
        labels:
          severity: warning
        annotations:
          summary: "The pull of {{ $labels.source }} for {{ $labels.site }} failed, and covered no day."
      - alert: FollowupDataStale
        expr: followup_data_age_seconds > 45 * 86400
        for: 0m
        labels:
          severity: warning
        annotations:
          summary: "The failure records of {{ $labels.site }} end over 45 days ago, or no run has any."
      - alert: FollowupSifMissesTarget
        expr: followup_sif_status{status="misses"} == 1
        for: 0m
        labels:
          severity: critical
        annotations:
          summary: "{{ $labels.sif }} at {{ $labels.site }} misses its target."
      - alert: FollowupSifOutOfAction
        expr: followup_open_flags{kind=~"failed_demand|sif_impaired"} > 0
        for: 0m
        labels:
          severity: critical
        annotations:
          summary: "{{ $labels.site }} has an open {{ $labels.kind }} flag."
      - alert: FollowupRateAboveDesign
        expr: followup_open_flags{kind="rate_above_design"} > 0
        for: 0m
        labels:
          severity: warning
        annotations:
          summary: "A group at {{ $labels.site }} fails more often than chance explains."
      - alert: FollowupDeferralUndermined
        expr: followup_open_flags{kind="deferral_undermined"} > 0
        for: 0m
        labels:
          severity: warning
        annotations:
          summary: "A deferral at {{ $labels.site }} no longer holds."
      - alert: FollowupReviewBacklog
        expr: min_over_time(followup_review_backlog[14d]) > 50
        for: 1d
        labels:
          severity: info
        annotations:
          summary: "Over 50 records of {{ $labels.site }} have been waiting for review."
