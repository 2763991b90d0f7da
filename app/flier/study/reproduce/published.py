"""Figures as the paper prints them. Nothing here is a result of this program."""

CITATION = (
    'C. Ponce and D. S. Bindel, "FLiER: Practical Topology Update Detection Using Sparse PMUs", '
    "arXiv:1409.6644; also IEEE Transactions on Power Systems 32(6), 2017"
)

LINE_EVENTS, SPLIT_EVENTS, POLISH_EVENTS = 78, 193, 6283

# (method, with noise): ranked first and in the top three, for each placement
LINES = {
    ("flier", False): {"single": (55, 73), "sparse": (68, 77), "all": (78, 78)},
    ("flier", True): {"single": (40, 65), "sparse": (66, 78), "all": (78, 78)},
    ("dc", False): {"single": (17, 40), "sparse": (52, 74), "all": (72, 77)},
    ("dc", True): {"single": (5, 22), "sparse": (49, 64), "all": (66, 68)},
}
SPLITS = {"sparse": (164, 160), "all": (181, 193)}  # without noise; 160 is a misprint
PICTURED_MISS = "line:24-26"

RANDOM_PLACEMENTS = 200
RANDOM_DEVIATION = (0.0365, 0.0267)  # of the shares ranked first and in the top three

POLISH_BY_EVENT, POLISH_BY_SUBSTATION = (0.752, 0.954), (0.854, 0.965)

# Rank, scores computed, and seconds with and without the filter. The paper counts buses from 0.
POLISH_TIMINGS = {
    "line": {
        "line:1503-918": (1, 2, 0.27, 14.14),
        "line:1503-1483": (1, 2, 0.27, 15.30),
        "line:558-557": (1, 4, 0.27, 14.75),
        "line:2347-2342": (14, 502, 2.95, 14.40),
        "line:910-1156": (1, 2, 0.26, 14.32),
        "line:645-630": (1, 7, 0.29, 14.59),
        "line:592-738": (1, 6, 0.29, 17.27),
        "line:560-543": (1, 13, 0.32, 16.59),
        "line:379-337": (1, 6, 0.28, 16.16),
        "line:102-95": (1, 2, 0.26, 15.29),
    },
    "split": {
        "split:87:1-3": (1, 2, 4.54, 823.0),
        "split:177:1-2": (3, 4, 4.70, 836.9),
        "split:540:7-7": (1, 38, 8.11, 829.8),
        "split:703:4-5": (1, 4, 4.66, 820.1),
        "split:755:2-5": (1, 7, 4.97, 829.8),
        "split:995:2-5": (1, 6, 4.86, 835.8),
        "split:1132:2-2": (1, 9, 5.22, 850.3),
        "split:1514:4-6": (4, 23, 6.65, 862.3),
        "split:1664:1-4": (1, 35, 7.83, 928.1),
        "split:2165:5-5": (1, 3, 4.56, 875.3),
    },
}
