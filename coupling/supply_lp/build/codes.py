"""The publishers' codes for each crop and animal."""

from __future__ import annotations

# Farm structure survey: the codes that add up to each item. A leading minus subtracts.
SURVEY_LAND = {
    "soft_wheat": "B_1_1_1",
    "durum_wheat": "B_1_1_2",
    "barley": "B_1_1_4",
    "oats": "B_1_1_5",
    "rye": "B_1_1_3",
    "other_cereals": "B_1_1_99",
    "rice": "B_1_1_7",
    "grain_maize": "B_1_1_6",
    "rapeseed": "B_1_6_4",
    "sunflower": "B_1_6_5",
    "soybean": "B_1_6_6",
    "protein_crops": "B_1_2",
    "sugar_beet": "B_1_4",
    "potatoes": "B_1_3",
    "fodder_maize": "B_1_9_2_1",
    "other_fodder": "B_1_9_2 B_1_5 -B_1_9_2_1",
    "temporary_grassland": "B_1_9_1",
    "permanent_grassland": "B_3 -B_3_2",
    "rough_grazing": "B_3_2",
    "idle_land": "B_1_12",
    "other_field_crops": "B_1_6 B_1_10 B_1_11 -B_1_6_4 -B_1_6_5 -B_1_6_6",
    "horticulture": "B_1_7 B_1_8",
    "vineyards": "B_4_4",
    "orchards": "B_4 -B_4_4",
}
SURVEY_HERDS = {
    "dairy_cows": "C_2_6",
    "suckler_cows": "C_2_99",
    "calves": "C_2_1",
    "heifers": "C_2_3 C_2_5",
    "male_cattle": "C_2_2 C_2_4",
    "ewes": "C_3_1_1",
    "goats": "C_3_2_1",
    "sows": "C_4_2",
    "fattening_pigs": "C_4_99",
    "laying_hens": "C_5_2_1000",
    "broilers": "C_5_1_1000 C_5_3_1000",
}
# Eurostat's livestock units per head of each code. Lambs, kids and piglets count with their mothers.
SURVEY_LIVESTOCK_UNITS = {
    "dairy_cows": {"C_2_6": 1.0},
    "suckler_cows": {"C_2_99": 0.8},
    "calves": {"C_2_1": 0.4},
    "heifers": {"C_2_3": 0.7, "C_2_5": 0.8},
    "male_cattle": {"C_2_2": 0.7, "C_2_4": 1.0},
    "ewes": {"C_3_1": 0.1},
    "goats": {"C_3_2": 0.1},
    "sows": {"C_4_2": 0.5, "C_4_1": 0.027},
    "fattening_pigs": {"C_4_99": 0.3},
    "laying_hens": {"C_5_2_1000": 14.0},
    "broilers": {"C_5_1_1000": 7.0, "C_5_3_1000": 30.0},
}
ALL_CATTLE, DAIRY_COWS = ("A2000", "THS_HD"), ("A2300F", "THS_HD")

# Eurostat's crop statistics. The national table has a code of its own for grain maize.
REGIONAL_CROPS = {
    "soft_wheat": "C1120",
    "durum_wheat": "C1130",
    "barley": "C1160",
    "rye": "C1150",
    "rice": "C1250",
    "grain_maize": "C1200",
    "rapeseed": "C1420",
    "sunflower": "C1450",
    "soybean": "C1470",
    "protein_crops": "C1300",
    "sugar_beet": "C1370",
    "potatoes": "C1360",
    "fodder_maize": "C2625",
}
NATIONAL_CROPS = REGIONAL_CROPS | {"grain_maize": "C1201", "oats": "C1180"}
CROP_PRICES = {
    "soft_wheat": ["01110000"],
    "durum_wheat": ["01120000"],
    "barley": ["01300000", "01310000"],
    "oats": ["01400000"],
    "rye": ["01200000"],
    "other_cereals": ["01920000"],
    "rice": ["01600000"],
    "grain_maize": ["01500000"],
    "rapeseed": ["02110000"],
    "sunflower": ["02120000"],
    "soybean": ["02130000"],
    "protein_crops": ["02210000"],
    "sugar_beet": ["02400000"],
}

# FAOSTAT items. Triticale stands for other cereals and dry peas for protein crops.
FAO_CROPS = {
    "barley": 44,
    "oats": 75,
    "rye": 71,
    "other_cereals": 97,
    "rice": 27,
    "grain_maize": 56,
    "rapeseed": 270,
    "sunflower": 267,
    "soybean": 236,
    "protein_crops": 187,
    "sugar_beet": 157,
    "potatoes": 116,
}
# Meat of animals raised in the country, wherever they were slaughtered.
FAO_ANIMAL_OUTPUT = {
    "milk": [882],
    "beef": [944],
    "sheep_meat": [1012, 1032],
    "sheep_milk": [982],
    "goat_milk": [1020],
    "pork": [1055],
    "eggs": [1062],
    "poultry": [1775],
}
FAO_ANIMAL_PRICES = {
    "milk": 882,
    "beef": 867,
    "sheep_meat": 977,
    "sheep_milk": 982,
    "pork": 1035,
    "eggs": 1062,
    "poultry": 1058,
}
# The item priced by live weight, and the carcass share of that weight.
FAO_LIVE_PRICES = {
    "beef": (945, 0.54),
    "sheep_meat": (1013, 0.47),
    "pork": (1056, 0.77),
    "poultry": (1095, 0.72),
}
