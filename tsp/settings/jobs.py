"""Background work."""

from tsp.settings.centre import env

REDIS_URL = env.str("REDIS_URL", "")
TSP_MODEL_MEMBERS = env.int("TSP_MODEL_MEMBERS", 50)  # 0: the wave model starts only when asked
TSP_PERIODIC_JOBS = {  # seconds between runs
    "apps.core.scheduler.show_life": 2,
    "apps.dispatch.sweeper.sweep_outbox": 2,
    "apps.dispatch.escalation.escalate_unconfirmed": 10,
    "apps.dispatch.reports.poll_providers": 15,
    "apps.dispatch.queues.send_heartbeats": 5,
    "apps.dispatch.links.probe_links": 120,
    "apps.bulletins.overdue.draft_overdue": 5,
    "apps.bulletins.products.make_overdue_products": 10,
    "apps.bulletins.zones.deciding.keep_up_with_the_clock": 2,
    "apps.watch.feeds.fdsn.poll_services": 10,
    "apps.watch.alarms.tend_alarms": 1,
    "apps.watch.model_runs.tend_runs": 1,
    "apps.modelling.outputs.prune_outputs": 3600,
    "apps.watch.sea_level.poll_gauges": 5,
    "apps.watch.sea_level.prune_samples": 3600,
    "apps.secretariat.notice_sending.send_notices": 5,
    "apps.directory.yearly.ask_and_remind": 3600,
    "apps.accounts.sessions.clear_expired": 3600,
    "apps.interlink.joining.join_stragglers": 5,
    "apps.interlink.paging.page_for_unread": 5,
    "apps.commtests.schedule.keep_schedule": 30,
    "apps.exercises.playing.play_injects": 1,
    "apps.drills.planning.tend_drills": 1,
    "apps.performance.outages.note_outages": 30,
    "apps.performance.crossings.time_crossings": 3600,
    "apps.performance.fetching.fetch_recent": 6 * 3600,
    "apps.interlink.observations.queue_observations": 1,
    "apps.interlink.contacting.contact_peers": 1,
    "apps.interlink.listening.keep_listening": 2,
    "apps.interlink.spool.scan": 1,
    "apps.watch.feeds.emsc.listen": 5,
    "apps.watch.feeds.folder.scan": 1,
}
TSP_JOB_SWITCHES = {  # each runs only while its setting is given, which the set-up may change
    "apps.performance.fetching.fetch_recent": "TSP_REFERENCE_URL",
    "apps.interlink.observations.queue_observations": "TSP_INTERLINK",
    "apps.interlink.contacting.contact_peers": "TSP_INTERLINK",
    "apps.interlink.listening.keep_listening": "TSP_INTERLINK",
    "apps.interlink.spool.scan": "TSP_GTS_INBOX",
    "apps.watch.feeds.emsc.listen": "TSP_EMSC_URL",
    "apps.watch.feeds.folder.scan": "TSP_QUAKE_FOLDER",
}
